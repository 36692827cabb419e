"""Tables in text files and workbooks: from bytes to rows, and from rows to samples."""
