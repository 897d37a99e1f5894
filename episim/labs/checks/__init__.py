"""Judge an answer against a fingerprint of the right one.

An answer is read (`reading`), brought to a form that all equivalent answers share (`forms`),
and compared with hashes that tolerate the stated error (`fingerprint`). `verdict` shows the result.
"""
