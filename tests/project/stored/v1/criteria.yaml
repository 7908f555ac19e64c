format: 1
extends: adult
categories:
  mine:
    rules:
      - {code: very-wide, text: A very wide QRS, severity: abnormal, when: qrs > 200 ms}
