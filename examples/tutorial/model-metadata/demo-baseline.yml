designated_model: true
