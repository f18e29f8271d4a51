package sysmem

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Physical returns the memory beyond which the system kills or stalls the process:
// that of the machine or of a control group, with the swap space that it may use.
func Physical() Limit {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return Limit{}
	}
	return physical(os.DirFS("/"), int64(info.Totalram)*int64(info.Unit), int64(info.Totalswap)*int64(info.Unit))
}

// physical narrows the machine's memory and swap space to what the control groups allow.
// Version 2 limits each of the two; version 1 limits the memory and their sum.
func physical(root fs.FS, memory, swap int64) Limit {
	folders := controlGroups(root)
	least := func(bytes int64, files ...string) int64 {
		for _, folder := range folders {
			for _, file := range files {
				text, _ := fs.ReadFile(root, path.Join(folder, file))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
					bytes = min(bytes, limit)
				}
			}
		}
		return bytes
	}
	allowed := least(memory, "memory.max", "memory.high", "memory.limit_in_bytes") + least(swap, "memory.swap.max", "memory.swap.high")
	return Limit{memory + swap, "this machine"}.tighter(Limit{least(allowed, "memory.memsw.limit_in_bytes"), "the control group"})
}

// controlGroups returns the folders of the process's memory groups and their
// ancestors. In a container only some of them exist.
func controlGroups(root fs.FS) (folders []string) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount := "sys/fs/cgroup"
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount += "/memory"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); group != "/"; group = path.Dir(group) {
			folders = append(folders, mount+group)
		}
		folders = append(folders, mount)
	}
	return folders
}

// Virtual returns the limit on the address space, which counts memory that is
// reserved and never touched. Beyond it an allocation fails.
func Virtual() Limit {
	return resourceLimit(syscall.RLIMIT_AS, "ulimit -v").tighter(resourceLimit(syscall.RLIMIT_DATA, "ulimit -d"))
}

func resourceLimit(resource int, source string) Limit {
	var limit syscall.Rlimit
	if syscall.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return Limit{}
	}
	return Limit{int64(limit.Cur), source}
}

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
