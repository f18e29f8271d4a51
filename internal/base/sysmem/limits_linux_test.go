package sysmem

import (
	"testing"
	"testing/fstest"
)

func TestControlGroup(t *testing.T) {
	for _, c := range []struct {
		name, groups string
		files        map[string]string
		want         int64
	}{
		{"none", "", nil, 0},
		{"unlimited", "0::/a\n", map[string]string{"a/memory.max": "max\n"}, 0},
		{"an ancestor", "0::/a/b/c\n", map[string]string{"a/b/c/memory.max": "max\n", "a/b/memory.max": "900\n", "a/memory.max": "500\n", "d/memory.max": "1\n"}, 500},
		{"a container", "0::/\n", map[string]string{"memory.max": "700\n"}, 700},
		{"version 1 in a container", "5:cpu:/d\n4:memory:/docker/x\n0::/\n", map[string]string{"memory/memory.limit_in_bytes": "300\n", "d/memory.max": "1\n"}, 300},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for name, text := range c.files {
			root["sys/fs/cgroup/"+name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := controlGroup(root).Bytes; got != c.want {
			t.Errorf("%s: %d, want %d", c.name, got, c.want)
		}
	}
}

func TestResidentIsWithinPhysical(t *testing.T) {
	if held, err := Resident(); err != nil || held <= 0 || held >= Physical().Bytes {
		t.Errorf("%d bytes held (%v) of %v", held, err, Physical())
	}
}
