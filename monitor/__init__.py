"""Hull monitoring. The public library is what `docs/library.md` lists; the rest is private."""
