Study=compare=load=None
