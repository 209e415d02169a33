"""The rate equations of one velocity row. They have a Cython interface only; see rows.pxd."""
