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
]

if is_variable('plugin')
  test_drivers += executable(
    'pipeline-driver',
    'pipeline-driver.c',
    'probe.c',
    dependencies: [gstreamer, dependency('gstreamer-controller-1.0')],
    build_by_default: false,
  )
endif

alias_target('test-drivers', test_drivers)

# Debian's OpenCV modules come without a pkg-config file unless all of them are installed.
cxx = meson.get_compiler('cpp')
opencv = [cxx.find_library('opencv_core', required: false), cxx.find_library('opencv_imgproc', required: false)]
if opencv[1].found()
  executable('opencv-chain', 'opencv-chain.cc', cpp_args: ['-isystem', '/usr/include/opencv4'], dependencies: opencv, build_by_default: false)
endif
