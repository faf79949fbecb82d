"""The SQL of the warehouse: migrations, derived tables and checks."""
