test_drivers = [
  executable(
    'isp-check',
    'isp-check.cc',
    cpp_args: highway_args,
    include_directories: native_include,
    link_with: isp,
    dependencies: highway,
    build_by_default: false,
  ),
  executable(
    'jpeg-mutations',
    'jpeg-mutations.c',
    include_directories: '../../native/jpeg',
    link_with: converter,
    dependencies: jpeg,
    export_dynamic: true,
    build_by_default: false,
  ),
]

if is_variable('plugin')
  test_drivers += executable(
    'pipeline-driver',
    'pipeline-driver.c',
    'probe.c',
    dependencies: [gstreamer, dependency('gstreamer-controller-1.0')],
    build_by_default: false,
  )
  subdir('stand-in')
endif

alias_target('test-drivers', test_drivers)

# Debian's OpenCV modules come without a pkg-config file. Nothing is looked for, so OpenCV may be installed later.
executable(
  'opencv-chain',
  'opencv-chain.cc',
  cpp_args: ['-isystem', '/usr/include/opencv4'],
  link_args: ['-lopencv_core', '-lopencv_imgproc'],
  build_by_default: false,
)
