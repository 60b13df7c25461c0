"""Private. CROSS (Layfield, 2002; Smith, Layfield and Wren, 2001).

It samples plausible ways to staff the morning and the evening, and keeps the reliefs that any sample uses. `norms`
reads the labour rules, `period` lists patterns and links, `walk` draws a sample, and `model` holds it to the rules.
"""
