"""Reaching a carer who is out of earshot: who is told what, and getting it to them."""
