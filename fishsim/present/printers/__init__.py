"""The printers. Each turns any document into one medium, and knows no kind of result."""
