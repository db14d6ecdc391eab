"""The default model: peptides that are partly background, and sometimes wrong.

``plain`` is the model in one slow, readable file. ``model`` holds its parts as arrays,
``learning`` fits its parameters, ``likelihood`` and ``posterior`` integrate it, ``calls`` gives the
false sign rates, and ``halves`` checks the result.
"""
