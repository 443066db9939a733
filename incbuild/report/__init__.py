"""Views of the event stream and of the graph: text, JSON, SARIF, DOT, Mermaid and HTML."""

VERSION = 1  # of every JSON document
