"""The store of record: originals, the ledger of loads, core tables and publishing."""
