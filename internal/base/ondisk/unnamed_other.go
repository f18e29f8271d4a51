//go:build !windows

package ondisk

import "os"

func createUnnamed(folder string) (*os.File, error) {
	file, err := os.CreateTemp(folder, ".cleave-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}
