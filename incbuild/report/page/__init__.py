"""The files that incbuild.report.html joins into one page."""
