package sysmem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Physical returns the memory beyond which the system kills the process: that
// of the machine or of a control group, with all swap space.
func Physical() Limit {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return Limit{}
	}
	limit := Limit{int64(info.Totalram) * int64(info.Unit), "this machine"}.tighter(controlGroup(os.DirFS("/")))
	limit.Bytes += int64(info.Totalswap) * int64(info.Unit)
	return limit
}

// controlGroup returns the tightest limit of the process's groups and their
// ancestors. In a container only some of those folders exist.
func controlGroup(root fs.FS) (limit Limit) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = limit.tighter(Limit{bytes, "the control group"})
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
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
