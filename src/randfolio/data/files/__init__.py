"""Files as people save them: any container, encoding, separator, and spelling of numbers and dates."""
