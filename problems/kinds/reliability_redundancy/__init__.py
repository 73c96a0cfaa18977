"""The kind `reliability-redundancy`, known in the literature as RRAP."""
