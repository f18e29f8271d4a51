# Without cgo the binary is static, and starts sooner.
GO_BUILD := CGO_ENABLED=0 go build -trimpath

# Tools are pinned here, so that users of the module do not depend on them.
STATICCHECK := go run honnef.co/go/tools/cmd/staticcheck@v0.8.2

.PHONY: build test lint bench clean

build:
	$(GO_BUILD) -o bin/cleave ./cmd/cleave

test:
	go test ./...

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "not formatted: $$unformatted"; exit 1; }
	go vet ./...
	$(STATICCHECK) ./...

bench:
	go test -run '^$$' -bench . -benchmem ./...

clean:
	rm -rf bin dist
