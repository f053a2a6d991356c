"""Reading jobs and writing plans."""
