"""What a repair does for riders who change or who turn up and wait: it adds prices to the trips' windows."""
