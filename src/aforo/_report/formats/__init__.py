"""The same content as HTML, PDF or Excel, with its drawings."""
