package files

// systemErrno knows no errors here, where they are only text.
func systemErrno(error) Errno { return 0 }
