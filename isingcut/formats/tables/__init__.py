"""Cut lists and stock lists, as people save them. Nothing here knows which kind of job they are for."""
