"""What `setup` and `check` do. It is imported only once one of them runs."""
