"""The papers' tables and figures, redone with nearkin.

`tables` is the command. Each paper has a module that holds its published figures and writes its
section, with `lab` to run nearkin, `curves` for LFR plots and `page` for Markdown.
"""
