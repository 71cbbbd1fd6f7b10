test(
  'released',
  find_program('python3'),
  args: [files('released_test.py'), meson.project_build_root()],
  depends: [command_program, daemon_program, simulator_program],
  timeout: 600,
)
