title: Hozen
