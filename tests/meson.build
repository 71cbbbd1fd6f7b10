catch2 = dependency('catch2')
test_support = declare_dependency(
  link_with: static_library(
    'test-support',
    'support/catch_main.cpp',
    'support/fixtures.cpp',
    dependencies: [base, catch2],
    # Kept apart, so that a program with a main() of its own can use the fixtures.
    override_options: ['optimization=0', 'unity=off'],
  ),
  dependencies: [base, catch2],
)

# Each folder adds rows of [name, sources, dependencies]. A row becomes the program build/tests/test-NAME.
test_programs = []
subdir('unit/base')
subdir('unit/sim')
subdir('unit/image')
subdir('unit/kinect')
subdir('unit/cubeeye')
subdir('unit/control')
subdir('unit/sinks')
subdir('unit/wiimote')
subdir('unit/trigger')
subdir('pipeline')
subdir('toy')
subdir('released')

foreach row : test_programs
  # Catch2's macros take twice as long to compile with optimisation.
  program = executable(
    'test-' + row[0],
    row[1],
    dependencies: [row[2], test_support],
    override_options: ['optimization=0'],
  )
  test(
    row[0],
    program,
    workdir: meson.project_source_root(),
    timeout: 600,
    # These run dozens of daemons at once.
    is_parallel: row[0] not in ['faults', 'plug-cycles'],
  )
endforeach

subdir('bench')
subdir('fuzz')
