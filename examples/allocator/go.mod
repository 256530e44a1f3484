module example.com/allocator

go 1.26.0
