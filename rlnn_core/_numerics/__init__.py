"""Speed and memory only. Nothing here changes a formula: each function is tested against the plain one."""
