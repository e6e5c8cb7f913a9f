if not has_gstreamer
  subdir_done()
endif

config = configuration_data()
config.set_quoted('PACKAGE', meson.project_name())
config.set_quoted('TS_VERSION', meson.project_version())
config.set_quoted('TS_BUILD_NODE', get_option('portable') ? 'node' : node.full_path())
config.set_quoted('TS_INSTALLED_PACKAGE', get_option('prefix') / package_dir)
config.set_quoted('TS_SCRIPT', 'dist/element/main.cjs')
configure_file(output: 'config.h', configuration: config)

generated = custom_target(
  'shell tables',
  output: ['messages.h', 'messages.c', 'property-table.h', 'property-table.c'],
  command: [generate, 'shell', '@OUTDIR@'],
  depend_files: compiled_typescript,
)

# In layers, from the bottom: a file calls only those above it in this list. test/unit/shell-layers.test.ts checks that.
shell_sources = files(
  # Values and bytes.
  'debug.c',
  'wire.c',
  'shared-memory.c',
  'copies.c',
  'format.c',
  # The other process.
  'channel.c',
  'slot.c',
  'restrictions.c',
  'child.c',
  # What the element's lock guards.
  'metadata.c',
  'properties.c',
  'taps.c',
  'timeline.c',
  'pad-queue.c',
  'problems.c',
  # The supervisor's thread.
  'session.c',
  'supervisor.c',
  # A pad's thread.
  'pool.c',
  'negotiation.c',
  'pad-task.c',
  # The types that GStreamer sees.
  'pad.c',
  'uri.c',
  'src.c',
  'device.c',
  'provider.c',
  'plugin.c',
)

plugin = shared_library(
  'gsttscamera',
  shell_sources,
  generated,
  dependencies: [gstreamer, dependency('dl')],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)

if dependency('gobject-introspection-1.0', required: get_option('introspection')).found()
  import('gnome').generate_gir(
    plugin,
    sources: ['tscamera.h', 'src.c', 'plugin.c'],
    namespace: 'TsCamera',
    nsversion: '1.0',
    identifier_prefix: 'TsCamera',
    symbol_prefix: 'ts_camera',
    includes: ['Gst-1.0', 'GstVideo-1.0'],
    extra_args: ['--quiet', '--add-init-section=extern void gst_init(int *, char ***); gst_init(NULL, NULL);'],
    install: true,
  )
endif
