unit_dir = 'lib/systemd/system'
configure_file(
  input: 'plugbridge.service.in',
  output: 'plugbridge.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: unit_dir,
)
custom_target(
  output: 'plugbridge-modules.service',
  command: [generate, '@OUTPUT@'],
  depend_files: files('plugbridge-modules.service'),
  install: true,
  install_dir: unit_dir,
)
install_data('sysusers.conf', rename: 'plugbridge.conf', install_dir: 'lib/sysusers.d')
install_data('tmpfiles.conf', rename: 'plugbridge.conf', install_dir: 'lib/tmpfiles.d')
