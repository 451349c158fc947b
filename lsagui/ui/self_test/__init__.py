"""`lsagui --self-test`: does this installation have all its parts, and do they work?"""
