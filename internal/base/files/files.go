// Package files has what readers and writers of files share.
package files

import (
	"errors"
	"io/fs"
	"os"
)

// Cause returns the error of a file operation without the names of the files.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

// A Counter is a writer that only counts the bytes.
type Counter int64

func (c *Counter) Write(p []byte) (int, error) {
	*c += Counter(len(p))
	return len(p), nil
}
