"""Pictures and animations. Only `palette` can be imported without loading matplotlib."""
