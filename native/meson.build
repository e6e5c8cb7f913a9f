highway = dependency('libhwy')
jpeg = dependency('libjpeg')

# The kernels need vectors of bytes, which Highway's one-lane fallback lacks, and keep vectors in structs,
# which SVE and RVV forbid. SSE4 would add build time and no speed.
highway_args = [
  '-DHWY_BROKEN_EMU128=0',
  '-DHWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSE4)',
]
# Highway 1.0 detects NEON by its AES extension, which a Raspberry Pi lacks; every ARM that runs Node has NEON.
if host_machine.cpu_family() in ['arm', 'aarch64']
  highway_args += '-DHWY_COMPILE_ONLY_STATIC'
endif
if host_machine.cpu_family() in ['x86', 'x86_64']
  highway_args += '-mssse3'
elif host_machine.cpu_family() == 'arm'
  highway_args += ['-march=armv7-a', '-mfpu=neon-vfpv4', '-mfp16-format=ieee']
endif

native_include = include_directories('isp')
isp = static_library('isp', 'isp/thread-pool.cc', 'isp/isp.cc', 'isp/isp-statistics.cc', cpp_args: highway_args, include_directories: native_include, dependencies: [highway, dependency('threads')], gnu_symbol_visibility: 'hidden')
converter = static_library(
  'converter',
  'converter/converter.cc',
  'jpeg/jpeg.c',
  cpp_args: highway_args,
  include_directories: native_include,
  dependencies: [highway, jpeg],
  gnu_symbol_visibility: 'hidden',
)
simulation = static_library('simulation', 'sensor/sensor.cc', cpp_args: '-ffast-math', gnu_symbol_visibility: 'hidden')

native = shared_library(
  'tscamera-native',
  'sandbox/sandbox.c',
  link_whole: [isp, converter, simulation],
  dependencies: [highway, jpeg],
  install: true,
  install_dir: package_dir / 'build' / 'native',
)

# A library of its own, so that nothing else needs PipeWire.
pipewire = dependency('libpipewire-0.3', version: '>= 0.3.56', required: get_option('pipewire'), include_type: 'system')
if pipewire.found()
  shared_module(
    'tscamera-pipewire',
    'pipewire/node.c',
    'pipewire/params.c',
    'pipewire/source.c',
    dependencies: pipewire,
    install: true,
    install_dir: package_dir / 'build' / 'native',
  )
endif

# The same for GStreamer, which cannot be unloaded once it has started.
gstreamer = []
foreach module : ['gstreamer-1.0', 'gstreamer-video-1.0', 'gstreamer-allocators-1.0']
  gstreamer += dependency(module, version: '>= 1.20', required: get_option('gstreamer'))
endforeach
has_gstreamer = gstreamer[0].found() and gstreamer[1].found() and gstreamer[2].found()
if has_gstreamer
  shared_module(
    'tscamera-gstreamer',
    'gstreamer/pipeline.c',
    dependencies: gstreamer,
    link_args: '-Wl,-z,nodelete',
    install: true,
    install_dir: package_dir / 'build' / 'native',
  )
endif

# And for its RTSP server, which few have installed.
rtsp = dependency('gstreamer-rtsp-server-1.0', version: '>= 1.20', required: get_option('rtsp'))
if rtsp.found()
  shared_module(
    'tscamera-rtsp',
    'gstreamer/rtsp.c',
    dependencies: rtsp,
    link_args: '-Wl,-z,nodelete',
    install: true,
    install_dir: package_dir / 'build' / 'native',
  )
endif

# Node has the functions of Node-API and libuv, so only their headers are needed.
node_api = run_command(node, '-p', 'require("node-api-headers").include_dir', check: true).stdout().strip()
shared_module(
  'watch',
  'addon/watch.c',
  c_args: ['-isystem', node_api],
  dependencies: [dependency('libuv').partial_dependency(compile_args: true), dependency('dl')],
  name_prefix: '',
  name_suffix: 'node',
  install: true,
  install_dir: package_dir / 'build' / 'native',
)

install_headers('tscamera-ipa.h')
