"""The bedside page: a server that watches a session and passes on what the technician asks for.

``station`` holds what is going on, ``watch`` turns that into messages once for all viewers, and ``web`` carries
them to the files in ``page``. Sessions are run by the command's own thread, so nothing here can hold one up.
"""
