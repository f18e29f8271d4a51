package sysmem

import (
	"testing"
	"testing/fstest"
)

func TestControlGroup(t *testing.T) {
	const memory, swap, unlimited = 8000, 2000, "9223372036854771712"
	type files = map[string]string
	for _, c := range []struct {
		name, groups string
		files        files
		want         int64
	}{
		{"none", "", nil, memory + swap},
		{"unlimited", "0::/a\n", files{"a/memory.max": "max", "a/memory.swap.max": "max"}, memory + swap},
		{"an ancestor", "0::/a/b/c\n", files{"a/b/c/memory.max": "max", "a/b/memory.max": "900", "a/memory.max": "500", "d/memory.max": "1"}, 500 + swap},
		{"a container without swap", "0::/\n", files{"memory.max": "700", "memory.swap.max": "0"}, 700},
		{"an ancestor's swap", "0::/a/b\n", files{"a/b/memory.max": "700", "a/b/memory.swap.max": "max", "a/memory.swap.max": "50"}, 750},
		{"throttled below the maximum", "0::/a/b\n", files{"a/b/memory.max": "700", "a/b/memory.high": "max", "a/memory.high": "600", "a/memory.swap.high": "10"}, 610},
		{"throttled only above it", "0::/a\n", files{"a/memory.max": "700", "a/memory.high": "900"}, 700 + swap},
		{"only swap is limited", "0::/a\n", files{"a/memory.swap.max": "50"}, memory + 50},
		{"more swap than there is", "0::/a\n", files{"a/memory.max": "700", "a/memory.swap.max": "5000"}, 700 + swap},
		{"version 1 in a container", "5:cpu:/d\n4:memory:/docker/x\n0::/\n", files{"memory/memory.limit_in_bytes": "300", "d/memory.max": "1"}, 300 + swap},
		{"version 1, unlimited", "4:memory:/\n", files{"memory/memory.limit_in_bytes": unlimited, "memory/memory.memsw.limit_in_bytes": unlimited}, memory + swap},
		{"version 1 with some swap", "4:memory:/a/b\n", files{"memory/a/b/memory.limit_in_bytes": "300", "memory/a/memory.memsw.limit_in_bytes": "400"}, 400},
		{"version 1 with more swap than there is", "4:memory:/a\n", files{"memory/a/memory.limit_in_bytes": "300", "memory/a/memory.memsw.limit_in_bytes": "5000"}, 300 + swap},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for name, text := range c.files {
			root["sys/fs/cgroup/"+name] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
		want := Limit{c.want, "the control group"}
		if c.want == memory+swap {
			want.Source = "this machine"
		}
		if got := physical(root, memory, swap); got != want {
			t.Errorf("%s: %v, want %v", c.name, got, want)
		}
	}
}

func TestResidentIsWithinPhysical(t *testing.T) {
	if held, err := Resident(); err != nil || held <= 0 || held >= Physical().Bytes {
		t.Errorf("%d bytes held (%v) of %v", held, err, Physical())
	}
}
