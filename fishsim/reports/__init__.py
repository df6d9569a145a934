"""Tables, figures, pages and workbooks for people to read."""
