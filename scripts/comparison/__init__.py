"""Compares the working tree with a commit, through Rust, the command line and Python.

`build` makes each side's programs. `inputs` writes the files that both are given, and `commands` and `calls` draw
seeded uses of every option, sound and faulty. `record` runs them on one side and notes all that a user could see.
`__main__` lists the records that differ.
"""
