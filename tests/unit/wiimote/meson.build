test_programs += [['wiimote-decoders', files('controls_test.cpp', 'geometry_test.cpp', 'gun_test.cpp', 'reports_test.cpp'), [decoders, sim]]]

test(
  'wiimote-commands',
  find_program('python3'),
  args: [files('commands_test.py'), meson.project_build_root()],
  depends: [command_program, daemon_program],
  timeout: 600,
)
