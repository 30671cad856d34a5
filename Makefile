# make          builds into build/: the programs, the library, the plugin and the man pages
# make install  and uninstall, deb and dist are in install.mk
# make test     and the other checks are in tests/tests.mk
# make demo     installs what is missing, then shows the whole at work
# make lint     checks layout and style
# make format   corrects the layout
# make bench    runs the full benchmark and rewrites results/

BUILD ?= build
CFLAGS ?= -O2 -g
# A newer compiler's warnings should stop a developer, but not whoever has a tarball.
WERROR ?= $(if $(wildcard .git),-Werror)
# Where the programs look for the library first. Empty leaves that to the system.
RUNPATH ?= $$ORIGIN/../lib

VERSION := $(shell sed -n 's/^.define SUPERMINI_VERSION "\(.*\)"/\1/p' fs/supermini.h)
ABI := 0
PACKAGES := libnbd nbdkit blkid ext2fs nettle libxxhash jansson fuse3 libedit

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla $(WERROR)
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I.
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fno-semantic-interposition $(SANITIZERS) \
	$(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(SANITIZERS) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed
libs = $(shell pkg-config --libs $(1))
# The objects of some sources, or of all the sources under some folders.
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(shell find $(1) -name '*.c')))

BASE := $(call objects,fs/base)
ENGINE := $(BASE) $(call objects,fs/device fs/space fs/vfs fs/formats fs/volume)
PLUGIN := $(BASE) $(call objects,plugin fs/formats/supermini/ondisk)
FRONT_END := $(BASE) $(call objects,fs/front)
MOUNT := $(call objects,fs/mount)
COMMANDS := $(call objects,fs/cli fs/shell) $(MOUNT)
# The benchmark times this by itself, and the library does not export it.
ALLOCATOR := $(filter-out %/storage.o,$(call objects,fs/space))
ENGINE_LIBS = $(call libs,libnbd blkid ext2fs nettle libxxhash)
FRONT_END_LIBS = $(call libs,jansson fuse3 libedit nettle)

LIBRARY := $(BUILD)/lib/libsupermini.so
PLUGIN_FILE := $(BUILD)/lib/nbdkit-supermini-plugin.so
PROGRAMS := $(addprefix $(BUILD)/bin/,supermini mkfs.supermini fsck.supermini mount.supermini \
	supermini-bench)
MANUAL := $(BUILD)/man/made

C_FILES = $(shell find fs plugin mkfs bench tests -name '*.[ch]' | sort)
SHELL_FILES = .ci/run $(filter-out %.awk,$(wildcard scripts/* tests/run tests/*/run \
	tests/*/*.bats tests/*/*.bash tests/*/*.sh fs/cli/*.bash))
IN_PARALLEL = $(MAKE) --no-print-directory -j$(shell nproc)

.PHONY: all bench check-packages clean demo format lint
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(PLUGIN_FILE) $(if $(shell command -v lowdown),$(MANUAL))

include install.mk tests/tests.mk

check-packages:
	@pkg-config --exists $(PACKAGES) || { \
	    echo "Some of these libraries, or pkg-config, are missing: $(PACKAGES)."; \
	    echo "On Debian, 'scripts/install-packages build' installs them."; exit 1; } >&2

$(BUILD)/obj/%.o: %.c Makefile | check-packages
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(LIBRARY).$(ABI): $(ENGINE) fs/libsupermini.map
	@mkdir -p $(@D)
	$(LINK) -shared -Wl,-soname,$(@F),--version-script=fs/libsupermini.map -o $@ $(ENGINE) \
	    $(ENGINE_LIBS)

$(LIBRARY): $(LIBRARY).$(ABI)
	ln -sf $(<F) $@

$(PLUGIN_FILE): $(PLUGIN) plugin/plugin.map
	@mkdir -p $(@D)
	$(LINK) -shared -pthread -Wl,--version-script=plugin/plugin.map -o $@ $(PLUGIN) \
	    $(call libs,libxxhash)

$(BUILD)/bin/supermini: $(COMMANDS)
$(BUILD)/bin/mount.supermini: $(call objects,mkfs/mount.c) $(MOUNT)
$(BUILD)/bin/mkfs.supermini: $(call objects,mkfs/mkfs.c)
$(BUILD)/bin/fsck.supermini: $(call objects,mkfs/fsck.c)
$(BUILD)/bin/supermini-bench: $(call objects,bench) $(ALLOCATOR)

$(PROGRAMS): $(FRONT_END) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter %.o,$^) -L$(BUILD)/lib $(RUNPATH:%=-Wl,-rpath,'%') \
	    -lsupermini $(FRONT_END_LIBS)

$(MANUAL): $(wildcard docs/*.md) scripts/man-pages scripts/man-page.awk fs/supermini.h
	scripts/man-pages $(VERSION) $(@D)
	@touch $@

demo:
	@scripts/install-packages build demo
	@$(IN_PARALLEL) -s all
	@scripts/demo $(BUILD)

bench:
	@scripts/install-packages build demo bench
	@$(IN_PARALLEL) -s all
	$(BUILD)/bin/supermini-bench --profile full --scratch $(BUILD) --output results

lint:
	scripts/check-layers
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter %.c,$(C_FILES)) | \
	    xargs -P $(shell nproc) -I{} clang-tidy --quiet {} -- $(LANGUAGE) -fno-caret-diagnostics
	shellcheck -x $(SHELL_FILES)

format:
	clang-format -i $(C_FILES)

clean:
	rm -rf $(BUILD)

-include $(patsubst %.c,$(BUILD)/obj/%.d,$(filter %.c,$(C_FILES)))
