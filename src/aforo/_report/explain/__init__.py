"""What `aforo explain` says."""
