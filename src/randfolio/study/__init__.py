"""The factor study, from universe to inference. Reads and writes no files."""
