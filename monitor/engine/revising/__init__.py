"""Change a gauge's past: take periods out, scale them, or put other blocks in.

`Revision` walks through a gauge's blocks once, and works out the blocks and the totals anew.
"""
