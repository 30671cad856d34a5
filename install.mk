# make install, make uninstall   under PREFIX, within DESTDIR
# make dist                      build/supermini-VERSION.tar.gz
# make deb                       build/supermini_VERSION_ARCHITECTURE.deb

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions

# nbdkit and mount(8) each look in one place, whatever the prefix. Under a private one the plugin
# lies beside the library, where the engine looks first.
IS_SYSTEM_WIDE := $(filter /usr /usr/local,$(PREFIX:/=))
PLUGINDIR ?= $(if $(IS_SYSTEM_WIDE),$(shell pkg-config --variable=plugindir nbdkit),$(LIBDIR))
HELPERDIR ?= $(if $(IS_SYSTEM_WIDE),/sbin,$(PREFIX)/sbin)
# The mount table gives the type as fuse.supermini, and mount(8) goes by that for a remount.
HELPERS := mount.supermini mount.fuse.supermini

SHARED := $(notdir $(LIBRARY))
SHARED_FILE := $(SHARED).$(ABI).$(word 2,$(subst ., ,$(VERSION))).$(word 3,$(subst ., ,$(VERSION)))
RELEASE := supermini-$(VERSION)
RELEASED := .ci .clang-format .clang-tidy LICENSE Makefile README.md bench debian docs fs \
	install.mk mkfs plugin results scripts tests

# each_in DIRECTORY, NAMES: quoted paths, since a directory may have spaces.
each_in = $(foreach name,$(2),"$(DESTDIR)$(1)/$(name)")
refresh_loader = $(if $(DESTDIR),,$(if $(IS_SYSTEM_WIDE),/sbin/ldconfig))

.PHONY: deb dist install uninstall

install: all $(MANUAL)
	install -d $(foreach place,BIN LIB INCLUDE COMPLETION PLUGIN HELPER,"$(DESTDIR)$($(place)DIR)")
	install $(PROGRAMS) "$(DESTDIR)$(BINDIR)"
	for path in $(call each_in,$(HELPERDIR),$(HELPERS)); do \
	    ln -sf "$(BINDIR)/mount.supermini" "$$path" || exit; done
	install -m 644 $(PLUGIN_FILE) "$(DESTDIR)$(PLUGINDIR)"
	install -m 644 $(LIBRARY).$(ABI) "$(DESTDIR)$(LIBDIR)/$(SHARED_FILE)"
	ln -sf $(SHARED_FILE) "$(DESTDIR)$(LIBDIR)/$(SHARED).$(ABI)"
	ln -sf $(SHARED).$(ABI) "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	install -m 644 fs/supermini.h "$(DESTDIR)$(INCLUDEDIR)"
	{ printf '%s\n' "prefix=$(PREFIX)" "libdir=$(LIBDIR)" "includedir=$(INCLUDEDIR)" \
	    "plugindir=$(PLUGINDIR)" "version=$(VERSION)" | sed 's/ /\\ /g'; cat fs/supermini.pc.in; } | \
	    install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/supermini.pc"
	for page in $$(scripts/man-pages --list); do \
	    install -D -m 644 $(dir $(MANUAL))$$page "$(DESTDIR)$(MANDIR)/$$page" || exit; done
	for path in $(call each_in,$(COMPLETIONDIR),$(notdir $(PROGRAMS))); do \
	    install -m 644 fs/cli/completion.bash "$$path" || exit; done
	$(refresh_loader)

uninstall:
	rm -f $(call each_in,$(BINDIR),$(notdir $(PROGRAMS))) \
	    $(call each_in,$(HELPERDIR),$(HELPERS)) \
	    $(call each_in,$(PLUGINDIR),$(notdir $(PLUGIN_FILE))) \
	    $(call each_in,$(LIBDIR),$(SHARED) $(SHARED).$(ABI) $(SHARED_FILE) pkgconfig/supermini.pc) \
	    $(call each_in,$(INCLUDEDIR),supermini.h) \
	    $(call each_in,$(MANDIR),$(shell scripts/man-pages --list)) \
	    $(call each_in,$(COMPLETIONDIR),$(notdir $(PROGRAMS)))
	$(refresh_loader)

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/$(RELEASE).tar.gz --transform 's,^,$(RELEASE)/,' \
	    --sort=name --owner=0 --group=0 --numeric-owner --mode=go=rX $(RELEASED)

# From the tarball, because dpkg-buildpackage writes beside its source.
deb: dist
	@scripts/install-packages build package
	rm -rf $(BUILD)/deb
	mkdir $(BUILD)/deb
	tar --extract --file $(BUILD)/$(RELEASE).tar.gz --directory $(BUILD)/deb
	cd $(BUILD)/deb/$(RELEASE) && \
	    env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
	mv $(BUILD)/deb/supermini_*.deb $(BUILD)
