unit_dir = 'lib/systemd/system'
configure_file(
  input: 'plugbridge.service.in',
  output: 'plugbridge.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: unit_dir,
)

helper_dir = get_option('prefix') / get_option('libexecdir') / 'plugbridge'
install_data('plugbridge-modules.socket', install_dir: unit_dir)
configure_file(
  input: 'plugbridge-modules@.service.in',
  output: 'plugbridge-modules@.service',
  configuration: {'helper_dir': helper_dir},
  install_dir: unit_dir,
)
custom_target(
  output: 'load-modules',
  command: [generate, '@OUTPUT@'],
  depend_files: files('load-modules'),
  install: true,
  install_dir: helper_dir,
  install_mode: 'rwxr-xr-x',
)

install_data('sysusers.conf', rename: 'plugbridge.conf', install_dir: 'lib/sysusers.d')
install_data('tmpfiles.conf', rename: 'plugbridge.conf', install_dir: 'lib/tmpfiles.d')

configure_file(
  input: 'plugbridge-uvc.service.in',
  output: 'plugbridge-uvc.service',
  configuration: {'helper_dir': get_option('prefix') / get_option('libexecdir') / 'plugbridge'},
  install_dir: unit_dir,
)
install_data('plugbridge-uvc.socket', install_dir: unit_dir)
install_symlink(
  'plugbridge-uvc.socket',
  pointing_to: '../plugbridge-uvc.socket',
  install_dir: unit_dir / 'plugbridge.service.wants',
)
install_data(
  'plugbridge-uvc.sleep',
  rename: 'plugbridge-uvc',
  install_dir: 'lib/systemd/system-sleep',
  install_mode: 'rwxr-xr-x',
)
