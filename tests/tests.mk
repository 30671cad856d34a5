# make test     installs what is missing, then runs the unit and command-line tests on all cores
# make test-all adds the sanitizers, the fuzzers, the guest and the packages, or runs just SUITES
#               With ONLY=REGEX, both run just the files and the tests whose names match.
# make coverage runs what make test does, and writes build/coverage/report/index.html
# make fuzz     runs each fuzzer, or those in TARGETS, for SECONDS (600)

SECONDS ?= 600
SUITES ?= plain sanitized fuzz guest install
SHELL_FILES += tests/run-job

ADDRESS_AND_UNDEFINED := -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
MOUNT_TESTS := $(patsubst tests/mount/%.c,$(BUILD)/tests/mount-%,$(wildcard tests/mount/*.c))
TEST_SUPPORT := $(call objects,tests/unit/support/*.c)
# Test builds assert the rules for operations; see fs/vfs/operation.h.
ASSERTIONS := -DSUPERMINI_ASSERTIONS
ASSERTING := $(BUILD)/obj/tests/operation.o
TEST_ENGINE := $(filter-out %/vfs/operation.o,$(ENGINE)) $(ASSERTING)

.PHONY: coverage fuzz fuzzer sanitized-programs test test-all test-programs

# It depends on the ordinary object, so as to be rebuilt whenever that is.
$(ASSERTING): fs/vfs/operation.c $(BUILD)/obj/fs/vfs/operation.o
	@mkdir -p $(@D)
	$(COMPILE) $(ASSERTIONS) -c -o $@ $<

# Unit tests link the engine's objects, to reach what the library does not export.
$(UNIT_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(TEST_SUPPORT) $(TEST_ENGINE)
	@mkdir -p $(@D)
	$(LINK) $(WRAPPED:%=-Wl,--wrap=%) -o $@ $^ $(ENGINE_LIBS) $(call libs,cmocka)

$(BUILD)/tests/test_out_of_memory: WRAPPED := malloc calloc realloc reallocarray strdup strndup \
	asprintf tsearch

$(MOUNT_TESTS): $(BUILD)/tests/mount-%: $(BUILD)/obj/tests/mount/%.o
	@mkdir -p $(@D)
	$(LINK) -o $@ $^

# The fuzzer has its own main and its own checksums.
$(BUILD)/tests/fuzz: $(call objects,tests/fuzz/*.c) $(TEST_SUPPORT) \
	    $(filter-out %/main.o %/crc32.o,$(sort $(TEST_ENGINE) $(FRONT_END) $(COMMANDS)))
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(ENGINE_LIBS) $(FRONT_END_LIBS) $(call libs,cmocka)

# The engine looks for the plugin beside itself.
$(BUILD)/tests/$(notdir $(PLUGIN_FILE)): $(PLUGIN_FILE)
	@mkdir -p $(@D)
	ln -sf ../lib/$(@F) $@

test-programs: all $(UNIT_TESTS) $(MOUNT_TESTS) $(BUILD)/tests/$(notdir $(PLUGIN_FILE))

sanitized-programs:
	@$(IN_PARALLEL) -s test-programs BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g' \
	    CPPFLAGS=$(ASSERTIONS) SANITIZERS='$(ADDRESS_AND_UNDEFINED)'

fuzzer:
	@$(IN_PARALLEL) -s $(BUILD)/fuzz/tests/fuzz BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' \
	    SANITIZERS='-fsanitize=fuzzer-no-link $(ADDRESS_AND_UNDEFINED)'

fuzz:
	@scripts/install-packages build test
	@$(MAKE) -s fuzzer
	@tests/fuzz/run $(BUILD)/fuzz $(SECONDS) $(TARGETS)

# The pattern reaches tests/run as it was typed, with any dollar sign.
override ONLY := $(value ONLY)
export ONLY

test:
	@scripts/install-packages build demo bench test
	@$(IN_PARALLEL) -s test-programs
	@tests/run $(BUILD) plain

test-all:
	@scripts/install-packages build demo bench package test
	@$(IN_PARALLEL) -s test-programs
	@$(if $(filter sanitized,$(SUITES)),$(MAKE) -s sanitized-programs)
	@$(if $(filter fuzz,$(SUITES)),$(MAKE) -s fuzzer)
	@tests/run $(BUILD) $(SUITES)

coverage:
	@scripts/install-packages build demo bench test coverage
	@$(IN_PARALLEL) -s test-programs BUILD=$(BUILD)/coverage CFLAGS='-O1 -g' SANITIZERS=--coverage
	@scripts/coverage $(BUILD)/coverage
