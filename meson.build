project(
  'plugbridge',
  'cpp',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: [
    'cpp_std=c++20',
    'warning_level=3',
    'werror=true',
    'optimization=2',
    'debug=false',
    # Most of a file's compile time goes on the headers that its neighbours use too.
    'unity=on',
    'unity_size=16',
  ],
)

cxx = meson.get_compiler('cpp')
add_project_arguments(
  '-fstack-protector-strong',
  '-Wshadow',
  '-Wnon-virtual-dtor',
  '-Wimplicit-fallthrough',
  # Designated initialisers leave out the fields whose defaults are right.
  '-Wno-missing-field-initializers',
  language: 'cpp',
)

root = include_directories('.')
configure_file(
  output: 'version.hpp',
  configuration: {'PLUGBRIDGE_VERSION': '"@0@"'.format(meson.project_version())},
)

subdir('base')
subdir('decoders')
subdir('sinks')
subdir('sim')
subdir('daemon')
subdir('systemd')
subdir('udev')
subdir('sound')

# The programs are declared here so that they land at the top of the build folder.
daemon_program = executable('plugbridged', 'daemon/programs/plugbridged.cpp', dependencies: daemon, install: true)
command_program = executable('plugbridge', 'daemon/programs/plugbridge.cpp', dependencies: daemon, install: true)
simulator_program = executable(
  'plugbridge-sim',
  'sim/main.cpp',
  dependencies: [sim, dependency('CLI11')],
  # CLI11 is slow to optimise, and the models are in the library.
  override_options: ['optimization=0'],
  install: true,
)

if get_option('tests')
  subdir('tests')
endif
