"""Reading and writing files. Every fault in one is a ProblemError that names file and cause."""
