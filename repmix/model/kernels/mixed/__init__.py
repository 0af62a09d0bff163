"""The kernel for any mix of kinds of column, with blanks: a block of numbers, times counts, times factors."""
