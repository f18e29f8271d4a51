package sysmem

import (
	"fmt"
	"os"
)

// Resident returns the memory that the process holds. Pages of mapped
// files do not count, because the system can take them back.
func Resident() (int64, error) {
	text, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, err
	}
	var virtual, resident, shared int64
	_, err = fmt.Sscan(string(text), &virtual, &resident, &shared)
	return (resident - shared) * int64(os.Getpagesize()), err
}
