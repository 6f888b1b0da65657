"""Texts that stand for a value, and are the same in every process.

`describe` is readable and serves settings. `marks` is bounded in cost and shows that a value has
changed. `code_digest` covers all that a study's contender refers to. Checkpoints and studies hold
these texts, so what each gives for a value must stay as it is. All three read code through `code`.
"""
