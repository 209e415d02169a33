"""From a file to `Traffic`: bytes → rows of text → a table with named columns → numbers."""
