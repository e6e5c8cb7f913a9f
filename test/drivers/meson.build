test_drivers = []

if is_variable('plugin')
  test_drivers += executable(
    'pipeline-driver',
    'pipeline-driver.c',
    'probe.c',
    dependencies: [gstreamer, dependency('gstreamer-controller-1.0')],
    build_by_default: false,
  )
  alias_target('test-drivers', test_drivers)
endif
