"""These drivers work National Instruments devices through nidaqmx."""
