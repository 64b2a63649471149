"""The local server behind `hozen serve`. It calls the command line's runner, and holds no mathematics.

A request passes the `guard`, and reaches `form_pages`, `run_pages` or the `book`. A form is laid out by
`layout`, read into a `draft`, and shown with a `preview` of its `uploads`. The `runner` writes ordinary
results folders, which `history` reads back.
"""
