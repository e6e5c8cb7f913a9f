project(
  'tscamera',
  'c',
  'cpp',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 0.62',
  default_options: ['c_std=gnu11', 'cpp_std=c++17', 'warning_level=2', 'buildtype=release'],
)
add_project_arguments('-D_GNU_SOURCE', language: 'c')

node = find_program(get_option('node'))
package_dir = get_option('libdir') / 'tscamera'

fs = import('fs')
if not fs.is_dir('dist')
  run_command('scripts/compile', check: true)
endif

# Struct layouts, messages and properties all derive from tables in the compiled TypeScript.
generate = [node, files('dist/build/generate.js')]
compiled_typescript = files(
  'dist/controls/control-table.js',
  'dist/build/codegen/c-text.js',
  'dist/build/codegen/messages.js',
  'dist/build/codegen/properties.js',
  'dist/element/property-table.js',
  'dist/element/protocol.js',
  'dist/ipa/ipa-table.js',
  'dist/isp/bcm2835/abi-table.js',
  'dist/isp/native-table.js',
  'dist/build/abi-probe.js',
  'dist/linux/system-table.js',
  'dist/v4l2/v4l2-table.js',
)

layouts = custom_target(
  'struct layouts',
  output: ['abi-system.json', 'abi-v4l2.json', 'abi-native.json', 'abi-bcm2835.json', 'abi-ipa.json'],
  command: [generate, 'abi', '@OUTDIR@', meson.get_compiler('c').cmd_array(), '-I' + meson.current_source_dir() / 'native'],
  depend_files: [compiled_typescript, files('native/converter/converter.h', 'native/gstreamer/pipeline.h', 'native/jpeg/jpeg.h', 'native/isp/bcm2835-isp.h', 'native/isp/isp.h', 'native/pipewire/source.h', 'native/sensor/sensor.h', 'native/tscamera-ipa.h')],
  install: true,
  install_dir: package_dir / 'build',
)

# Makes this build's key, and signs the built-in algorithm module with it. That loads the layouts, so they must be ours.
if not meson.is_cross_build()
  custom_target(
    'signed modules',
    input: 'dist/ipa/builtin.js',
    output: 'signed-modules',
    command: [node, files('dist/build/sign-builtin.js'), '@INPUT@', '@OUTPUT@'],
    env: {'TSCAMERA_BUILD_DIR': meson.current_build_dir()},
    depends: layouts,
    build_by_default: true,
  )
endif

subdir('native')
subdir('gst-plugin')

meson.add_install_script(node, files('dist/build/install-system.js'), package_dir, get_option('bindir'), get_option('libdir'))

# The package leaves the tests out.
if fs.is_dir('test')
  subdir('test/drivers')
endif
