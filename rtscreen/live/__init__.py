"""A live session: stream, recorder, pipeline and protocol wired together."""
