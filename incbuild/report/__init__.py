"""Views of the event stream and of the graph: text, JSON, SARIF, DOT, Mermaid and HTML."""
