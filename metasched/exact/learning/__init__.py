"""Search on differences of times that learns a clause from each dead end."""
