"""One module per subcommand, named after it.

A module's docstring is its help: one summary line, then details and an example. It defines
``configure(parser)`` and ``run(arguments)``, and imports numeric libraries only inside ``run``.
"""
