"""The commands of the `lgdflow` program.

They only parse arguments and print results. Each imports the rest of the package once it is chosen,
so that `--help` is quick.
"""
