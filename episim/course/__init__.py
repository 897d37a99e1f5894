"""Course tools: build the book and write the student edition."""
