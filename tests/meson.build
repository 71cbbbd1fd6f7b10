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
subdir('fuzz')
subdir('released')
subdir('selftest')

# Cases that are tagged [.long] are left to tools/test --long.
add_test_setup('short', exclude_suites: ['long'], is_default: true)
long_cases = catch2.version().version_compare('>= 3') ? ['[long]', '--allow-running-no-tests'] : ['[long]']

foreach row : test_programs
  # Catch2's macros take twice as long to compile with optimisation.
  program = executable(
    'test-' + row[0],
    row[1],
    dependencies: [row[2], test_support],
    override_options: ['optimization=0'],
  )
  # These run dozens of daemons at once.
  crowded = row[0] in ['faults', 'plug-cycles']
  common = {'workdir': meson.project_source_root(), 'is_parallel': not crowded}
  test(row[0], program, suite: crowded ? ['crowded'] : [], timeout: 600, kwargs: common)
  test(row[0] + '-long', program, args: long_cases, suite: 'long', timeout: 3600, kwargs: common)
endforeach

subdir('bench')
