package main

import (
	"fmt"
	"math"
	"os"

	"github.com/cleave-graph/cleave/internal/base/files"
)

const (
	// The process needs baseBytes for itself and its small buffers.
	baseBytes = 32 << 20
	// The system's limit is not looked up for a file of less than smallFile bytes.
	smallFile = 1 << 20
)

// tempFlag adds --temp-dir, for a command that can keep edges on the disk.
func (j *job) tempFlag() {
	j.cmd.Flags().StringVar(&j.tempDir, "temp-dir", "", "keep edges that do not fit into memory in the folder `DIR` (default the system's, such as $TMPDIR)")
	_ = j.cmd.MarkFlagDirname("temp-dir") // it has just been added
}

func (j *job) checkTempDir() error {
	if j.tempDir == "" {
		return nil
	}
	if info, err := os.Stat(j.tempDir); err != nil {
		return fmt.Errorf("--temp-dir %s: %w", j.tempDir, files.Cause(err))
	} else if !info.IsDir() {
		return fmt.Errorf("--temp-dir %s: it is not a folder", j.tempDir)
	}
	return nil
}

// edgeMemory returns the bytes beyond which the edges of a file, or for "" of a generated graph,
// go to the disk. That is half of what there is, since the vertices need the rest. It is 0 without a limit.
func (j *job) edgeMemory(path string) int64 {
	if info, err := os.Stat(path); j.maxMemory == 0 && err == nil && info.Mode().IsRegular() && info.Size() < smallFile {
		return 0
	}
	l := j.memoryLimit()
	if l.Bytes == 0 {
		return 0
	}
	return max(l.usable()/8, (l.usable()-baseBytes)/2, 1)
}

// diskTraffic is what a job has read of rows that stay on the disk.
type diskTraffic struct {
	Passes    float64 `json:"passes,omitempty"`
	BytesRead int64   `json:"bytes_read,omitempty"`
}

func (in *input) diskTraffic() diskTraffic {
	if in == nil {
		return diskTraffic{}
	}
	read, pass := in.Traffic()
	return diskTraffic{math.Round(10*float64(read)/float64(max(1, pass))) / 10, read}
}
