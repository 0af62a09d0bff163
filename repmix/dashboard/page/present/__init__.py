"""Present mode: a story in five steps on the visitor's own data, in large type and without symbols."""
